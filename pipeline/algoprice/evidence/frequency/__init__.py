"""Who reprices how fast, and so in what order the sellers move.

``detect_timing`` takes the steps in turn. ``one_seller`` describes each seller alone, ``pairs`` says which of each two
is faster, and ``tiers`` cuts those comparisons into an order of moves. The outcome is a ``Timing``, which is all that
the other analyses use. ``pricing_frequency`` adds the tables and the ``notes``.
"""
