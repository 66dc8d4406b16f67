"""Private: the panels of figures. Each function draws on the matplotlib axes that it is given."""
