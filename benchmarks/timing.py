"""How often asv repeats a timing."""


class Timed:
    rounds = 2
    repeat = (5, 10, 2.0)  # at least, at most, and the seconds after which it stops
    sample_time = 0.02
    timeout = 120
