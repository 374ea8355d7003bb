"""Limits on memory and threads that a scheduler or a user sets."""

from pathlib import Path

import pytest
from threadpoolctl import ThreadpoolController, threadpool_limits

from accessmfs.numerics.runtime import memory, threads

V1, V2 = "memory.limit_in_bytes", "memory.max"


@pytest.mark.parametrize(
    ("groups", "mount", "files", "limit"),
    [
        (
            "0::/slurm/job_7/step_0",
            "/ /sys/fs/cgroup rw - cgroup2 cgroup2 rw",
            {
                f"sys/fs/cgroup/slurm/job_7/step_0/{V2}": "max",
                f"sys/fs/cgroup/slurm/job_7/{V2}": 400,
                f"sys/fs/cgroup/slurm/job_8/{V2}": 100,
                f"sys/fs/cgroup/slurm/{V2}": 900,
            },
            400,
        ),
        (
            "5:cpu:/other\n4:hugetlb,memory:/slurm/job:7\n0::/",
            r"/ /my\040groups rw shared:9 - cgroup cgroup rw,hugetlb,memory",
            {
                f"my groups/slurm/job:7/{V1}": 300,
                f"my groups/other/{V1}": 100,
                f"my groups/{V1}": 2**63 - 4096,
            },
            300,
        ),
        (
            "4:memory:/docker/abc/inner",
            "/docker/abc /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory",
            {f"sys/fs/cgroup/memory/inner/{V1}": 200, f"sys/fs/cgroup/memory/{V1}": 500},
            200,
        ),
        ("0::/job", None, {f"sys/fs/cgroup/job/{V2}": 600}, 600),
        (None, None, {f"sys/fs/cgroup/{V2}": 700}, 700),
        (None, None, {}, None),
    ],
    ids=["v2 ancestor", "v1 own", "container", "no mount table", "no proc", "not Linux"],
)
def test_the_tightest_limit_above_the_process(tmp_path, groups, mount, files, limit):
    tables = {"proc/self/cgroup": groups, "proc/self/mountinfo": mount and f"36 32 0:33 {mount}"}
    for name, text in (files | tables).items():
        if text:
            Path(name).parent.mkdir(parents=True, exist_ok=True)
            Path(name).write_text(f"{text}\n")
    assert min(memory.cgroup_limits(tmp_path), default=None) == limit


def test_a_refusal_says_that_the_limit_is_the_jobs(monkeypatch):
    monkeypatch.setattr(memory, "cgroup_limits", lambda: [memory.GIB // 2])
    monkeypatch.setattr(memory, "machine_memory", memory.machine_memory.__wrapped__)
    with pytest.raises(memory.TooLargeError, match="this job or container is allowed 0.5 GiB"):
        memory.require_memory(memory.GIB, "the fit", "")


@pytest.fixture
def allowed(monkeypatch):
    """Counts a fit's threads on eight cores, where threadpoolctl sees no BLAS."""
    monkeypatch.setattr(threads, "_blas", lambda: ThreadpoolController().select(user_api=[]))
    monkeypatch.setenv("NUMBA_NUM_THREADS", "8")
    for name in threads._VARIABLES:
        monkeypatch.delenv(name, raising=False)

    def count():
        with threads.own_threads():
            return threads.thread_count()

    threads._openmp()
    with threadpool_limits(8, user_api="openmp"):
        yield count


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"])
@pytest.mark.parametrize(("text", "count"), [("3", 3), ("2,1", 2), ("0", 8), ("many", 8)])
def test_variables_hold_without_a_visible_blas(allowed, monkeypatch, name, text, count):
    monkeypatch.setenv(name, text)
    assert allowed() == count


def test_threadpoolctl_holds_without_a_visible_blas(allowed):
    with threadpool_limits(3):
        assert allowed() == 3
    assert allowed() == 8


def test_a_sweep_keeps_to_one_thread_where_threadpoolctl_sees_nothing(allowed, monkeypatch):
    monkeypatch.setattr(threads, "_openmp", threads._blas)
    with threads.one_thread():
        assert allowed() == 1
    assert allowed() == 8
