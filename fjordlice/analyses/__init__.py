"""What if, given finished runs: quotas, scenarios and calibration."""
