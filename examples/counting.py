"""Counting set partitions with restricted block sizes, and sums of dice."""

import bellpoly as bp


def set_partitions(n, allowed):
    """The ways to split n people into groups whose sizes are all allowed."""
    return bp.complete_bell(n, lambda size: int(size in allowed))


def dice_rolls(dice, total):
    """The ways to roll this total."""
    return bp.partial_bell(total, dice, [1] * 6, ordinary=True, pad=True)


if __name__ == "__main__":
    print("30 people in groups of 3 to 5:", set_partitions(30, {3, 4, 5}))
    print("100 dice that total 350:", dice_rolls(100, 350))
