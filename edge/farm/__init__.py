"""Many pens on one box: the farm file, the pens that it lists and the ports that they share."""
