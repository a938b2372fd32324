"""Generalised stochastic Petri nets: the net, its reachability graph, its chain, PNML."""
