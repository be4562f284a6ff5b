"""The worst ratio between two bounds, or a bound and the optimum, over all admissible costs."""
