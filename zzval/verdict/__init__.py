"""From results to a verdict: the statistics, the checks and the suites. Drawing is in `zzval.report`."""
