"""What a summary reports: functions of the unknowns, with their derivatives."""
