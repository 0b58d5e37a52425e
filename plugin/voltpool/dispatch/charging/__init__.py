"""Charging. A strategy says who goes where and wants how much, and `Sockets` plugs them in and books it.

A plan counts only on energy that is in the battery, or that the public grid will give through a socket that
the taxi holds. So no promise depends on the weather or on a queue.
"""
