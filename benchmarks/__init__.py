"""Speed against the peers, scaling, and calibration. None of it runs in CI."""
