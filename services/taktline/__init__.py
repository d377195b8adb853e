"""An open production planner for make-to-order assembly plants."""
