"""Data checks: signs that a score on randomly held-out rows would mislead."""

from accessmfs.data.checks.columns import DataWarning
from accessmfs.data.checks.findings import check_data, data_warnings

__all__ = ["DataWarning", "check_data", "data_warnings"]
