"""What the methods share: HiGHS, the time budget, the best schedule so far, and progress."""
