"""All of SUMO: an `Evaluator` that simulates a case, and its second opinion on plans."""
