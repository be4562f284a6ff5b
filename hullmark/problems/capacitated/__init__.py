"""What vehicle routing and the capacitated tree share: costs, demands, and a capacity at node 1."""
