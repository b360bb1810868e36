"""results.xlsx: the leading plan's appraisal, in formulas that a reviewer can follow."""
