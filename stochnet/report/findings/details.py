from stochnet.report.sections import details as details
