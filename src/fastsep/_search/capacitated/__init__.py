"""The p-median and facility location problems with capacities, in which each client goes whole to one site."""
