#!/usr/bin/env bash
# Makes this folder's files with the released version: make.sh CHECKOUT_OF_712bdab
set -euo pipefail
export PYTHONPATH=$1 PYTHONDONTWRITEBYTECODE=1
here=$(cd "$(dirname "$0")" && pwd)
cd "$(mktemp -d)"
python - <<'END'
import numpy as np
from accessmfs.data.synthetic import generate

data = generate(rows=80, labels=4, informative=6, redundant=2, noise=12, seed=0)
header = ",".join(data.feature_names + data.label_names)
np.savetxt("generated.csv", np.c_[data.X, data.Y], "%.3g", ",", header=header, comments="")
END
cp -r "$here/plugin" .
sweep() {
    python -c "import sys; from accessmfs.cli.entry import main; sys.exit(main('sweep', sys.argv[1:]))" "$@"
}
own=(dataset=file dataset.path=generated.csv dataset.labels=-4 n_features=5 repeats=2 workers=1 out=.)
sweep "${own[@]}" --config-dir plugin "methods=[first_few]" "curves.n_features=[8]"
sweep "${own[@]}" "methods=[access_mfs,access_mfs_released,correlation,all_fea]" \
    "grid.lam=[1,10]" grid.theta=1 grid.mu=1 "curves.n_features=[3,8]" "curves.ratios=[0.6]"
sweep out=. export_to=trials.jsonl.xz
cp generated.csv store.sqlite trials.jsonl.xz best.csv "$here"
python "$here/program.py" | tail -n 1 > "$here/program.json"
