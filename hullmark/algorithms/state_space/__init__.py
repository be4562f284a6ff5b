"""State-space relaxation for the TSP and the CVRP (Christofides, Mingozzi and Toth 1981; Lee 1990).

Inside this package nodes count from 0, which is the depot, and the TSP is the one-vehicle case.

    weight     a customer's demand; for a TSP, any positive whole number
    load       the sum of the weights on a walk, with repeats
    q-route    a closed walk from the depot within the capacity, which may repeat customers
    loop       the pattern i-j-i in a walk
    penalties  Lagrange multipliers on the degrees: an arc costs those of both its ends more
    f, phi     the cheapest walk to a customer with a given load; the cheapest from another
               predecessor
    psi        the cheapest q-route through a customer, by the load with which it arrives there
"""
