"""Protocols as a researcher would write them, against the public queries alone. Some are faulty on purpose."""

import os

from scheduler import NotApplicable


def cut_and_choose(cake):
    if len(cake.agents) != 2:
        raise NotApplicable("it is for two agents")
    first, last = min(start for start, _ in cake.layers), max(end for _, end in cake.layers)
    x = cake.long_cut(0, (cake.long_eval(0, first) + cake.long_eval(0, last)) / 2)
    takes_lr = 1 if cake.long_eval(1, x) >= cake.long_eval(1, x, flipped=True) else 0
    for layer, (start, end) in enumerate(cake.layers):
        knife = min(max(x, start), end)
        cake.give(takes_lr if layer == 0 else 1 - takes_lr, layer, start, knife)
        cake.give(1 - takes_lr if layer == 0 else takes_lr, layer, knife, end)


def overlaps(cake):
    for layer, (start, end) in enumerate(cake.layers):
        cake.give(0, layer, start, end)
        cake.give(1, layer, start, end)


def raises(cake):
    return 1 / 0


def never_ends(cake):
    while True:
        try:
            sum(range(1000))
        except Exception:
            continue


def never_yields(cake):
    """No thread of its process runs while this does, so only ending the process stops it."""
    sum(range(10**18))


def crashes(cake):
    os._exit(7)
