"""What a solve leaves behind: the schedule as JSON and as a workbook, and the report."""
