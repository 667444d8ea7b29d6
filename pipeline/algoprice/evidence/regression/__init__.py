"""Least squares with unit and period effects, in two passes over a panel's partitions.

For unit u in period t, with K regressors x and an outcome y,

    y[u, t] = x[u, t] @ beta + alpha[u] + gamma[t] + error[u, t].

Write z = (x, y). Every unit lies in one product, and so in one partition. The first pass sums z by period, net of unit
means; those sums give each variable's period effects, and then beta. The second sums the scores of each cluster.
"""
