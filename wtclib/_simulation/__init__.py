"""Monte Carlo studies: blocks of replications, summed in order, wherever they are computed."""
