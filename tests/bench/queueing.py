"""Queueing theory, for the true peak of a simulated server."""


def erlang_c_latency_s(capacity: float, workers: int, rate: float) -> float:
    load = rate / capacity * workers
    blocking = 1.0
    for count in range(1, workers + 1):
        blocking = load * blocking / (count + load * blocking)
    waiting = blocking / (1 - rate / capacity * (1 - blocking))
    return workers / capacity + waiting / (capacity - rate)


def erlang_c_peak(capacity: float, workers: int, limit_s: float = 0.04) -> float:
    """The load at which an M/M/c queue's mean latency reaches the limit."""
    low, high = 0.0, capacity
    for _ in range(60):
        middle = (low + high) / 2
        is_under = erlang_c_latency_s(capacity, workers, middle) < limit_s
        low, high = (middle, high) if is_under else (low, middle)
    return low
