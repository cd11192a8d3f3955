"""The teaching app behind `panel serve dashboard`."""
