"""Piecewise-linear functions of the level: sorted, disjoint pieces, with gaps and single points allowed.

A piece is the line through `(at, value)` on the whole levels `lo` to `hi`. `at` lies towards the line's
cheap end, so that a huge penalty rate cannot cancel away the digits of a small cost. `is_cut` says that `hi`
is only where the next piece takes over, and so is no corner of the problem itself.
"""

from ...kernels.jit import inline, record_at
from ...kernels.records import (
    UNBOUNDED,
    Piece,
    Pieces,
    Segment,
)

NOISE = 1e-13
"""Lines that differ by less than this, relatively, are one line. Otherwise rounding would multiply pieces."""


@inline
def value_at(piece: Piece, level: int) -> float:
    return float(piece.value + piece.slope * (level - piece.at))


@inline
def put_piece(
    out: Pieces, n: int, lo: int, hi: int, at: int, value: float, slope: float, is_cut: bool
) -> int:
    piece = record_at(out, n)
    piece.lo, piece.hi, piece.at, piece.value, piece.slope, piece.is_cut = lo, hi, at, value, slope, is_cut
    return n + 1


@inline
def copy_piece(piece: Piece, out: Pieces, n: int) -> int:
    return put_piece(out, n, piece.lo, piece.hi, piece.at, piece.value, piece.slope, piece.is_cut)


@inline
def _saving(a: float, b: float) -> float:
    """Return `a - b`, or 0 if the difference is only rounding noise."""
    return a - b if abs(a - b) > NOISE * abs(a) else 0.0


@inline
def _last_before_crossing(lo: int, hi: int, saving_lo: float, saving_hi: float) -> int:
    return min(lo + int(saving_lo / (saving_lo - saving_hi) * (hi - lo)), hi - 1)


@inline
def _bent_at(bent: tuple[int, float, float, int, float, float], level: int) -> float:
    """Return the value of two lines that meet at a knee."""
    left_at, left_value, left_slope, knee, knee_value, right_slope = bent
    if level <= knee:
        return left_value + left_slope * (level - left_at)
    return knee_value + right_slope * (level - knee)


@inline
def after_order(
    source: Pieces, segment: Segment, lowest: int, limit: int, min_level: int, max_level: int, out: Pieces
) -> int:
    """`min(source(x) + price(y - x))` over one segment's orders, for each y. Needs 2 * len(source) rows.

    Pieces that end below `lowest`, or start at `limit` or above, are left out, and so is y < `min_level`.

    One piece gives a convex function of two lines that meet at a knee. Because the price is convex within
    the segment, once a later piece's function is the lower one it stays so. The envelope therefore grows
    like a stack, in the way that the lattice's deque does.
    """
    fixed, unit, least = segment.fixed, segment.unit, segment.lo
    n = 0
    for k in range(len(source)):
        piece = record_at(source, k)
        start = max(piece.lo + least, min_level)
        if start > max_level or piece.lo >= limit:
            break
        most = min(segment.hi, max_level - piece.lo)
        end = min(piece.hi + most, max_level)
        if (piece.hi < lowest) | (end < start):
            continue
        if piece.slope < unit:  # Stock in hand is the cheaper, so order little until it is used up.
            knee, left_slope, right_slope = piece.hi + least, piece.slope, unit
            knee_value = value_at(piece, piece.hi) + (fixed + unit * least)
            cheap_end = piece.hi if piece.slope < 0 else piece.lo
            left_at, left_value = cheap_end + least, value_at(piece, cheap_end) + (fixed + unit * least)
            left_is_cut, right_is_cut = piece.is_cut, piece.is_cut
        else:  # The order is the cheaper: all that it can bring, from the piece's start.
            knee, left_slope, right_slope = piece.lo + most, unit, piece.slope
            knee_value = value_at(piece, piece.lo) + (fixed + unit * most)
            left_at, left_value = piece.lo + least, value_at(piece, piece.lo) + (fixed + unit * least)
            left_is_cut, right_is_cut = False, piece.is_cut

        bent = (left_at, left_value, left_slope, knee, knee_value, right_slope)
        first = start
        while n and record_at(out, n - 1).hi >= start:
            top = record_at(out, n - 1)
            lo, hi = max(top.lo, start), top.hi
            saving_hi = value_at(top, hi) - _bent_at(bent, hi)
            if saving_hi <= NOISE * abs(value_at(top, hi)):
                first = hi + 1
                break
            saving_lo = _saving(value_at(top, lo), _bent_at(bent, lo))
            if saving_lo >= 0 and lo == top.lo:
                n -= 1
                continue
            if saving_lo < 0 and lo < knee < hi:
                saving_knee = _saving(value_at(top, knee), knee_value)
                if saving_knee > 0:
                    hi, saving_hi = knee, saving_knee
                else:
                    lo, saving_lo = knee, saving_knee
            first = lo if saving_lo >= 0 else _last_before_crossing(lo, hi, saving_lo, saving_hi) + 1
            top.hi, top.is_cut = first - 1, True
            break
        if first < knee and first <= end:
            n = put_piece(out, n, first, min(knee, end), left_at, left_value, left_slope, left_is_cut)
            first = knee + 1
        if first <= end:
            n = put_piece(out, n, first, end, knee, knee_value, right_slope, right_is_cut)
    return n


@inline
def _append(out: Pieces, n: int, piece: Piece, lo: int, hi: int) -> int:
    """Add part of a piece, as an extension of the last one if they lie on one line."""
    is_cut = (hi != piece.hi) | (piece.is_cut != 0)
    if n:
        last = record_at(out, n - 1)
        if last.hi + 1 == lo:
            if last.slope == piece.slope or lo == hi:
                cheap_end = hi if piece.slope < 0 else lo
                if _saving(value_at(last, cheap_end), value_at(piece, cheap_end)) == 0:
                    last.hi, last.is_cut = hi, is_cut
                    if last.slope == piece.slope < 0:  # The line may go on to the piece's cheap end.
                        last.at, last.value = piece.at, piece.value
                    return n
            if last.lo == last.hi and _saving(value_at(last, last.lo), value_at(piece, last.lo)) == 0:
                n, lo = n - 1, last.lo
    return put_piece(out, n, lo, hi, piece.at, piece.value, piece.slope, is_cut)


@inline
def lower_envelope(first: Pieces, second: Pieces, low: int, high: int, out: Pieces, n: int) -> int:
    """Append the lesser of two functions, `low` to `high`, to `out[:n]`. Return the new length.

    It needs 4 * (len(first) + len(second)) rows.
    """
    i = j = 0
    while i < len(first) and record_at(first, i).hi < low:
        i += 1
    while j < len(second) and record_at(second, j).hi < low:
        j += 1
    y, previous = low, UNBOUNDED
    while i < len(first) and j < len(second):
        a, b = record_at(first, i), record_at(second, j)
        a_lo, a_hi, b_lo, b_hi = a.lo, a.hi, b.lo, b.hi
        y = max(y, min(a_lo, b_lo))
        if y > high:
            return n
        has_a, has_b = a_lo <= y, b_lo <= y
        end = min(a_hi if has_a else a_lo - 1, b_hi if has_b else b_lo - 1, high)
        takes_b = has_b
        if has_a & has_b:
            a_first, a_last = value_at(a, y), value_at(a, end)
            saving_lo, saving_hi = a_first - value_at(b, y), a_last - value_at(b, end)
            noise_lo, noise_hi = NOISE * abs(a_first), NOISE * abs(a_last)
            a_wins = (saving_lo < -noise_lo) | (saving_hi < -noise_hi)
            b_wins = (saving_lo > noise_lo) | (saving_hi > noise_hi)
            # Where two lines share one level, the one that ends there takes it and so keeps its corner.
            takes_b = b_wins | ((not a_wins) & (y == b_hi))
            if a_wins & b_wins:
                turn = _last_before_crossing(y, end, saving_lo, saving_hi)
                n = _append(out, n, b if saving_lo > 0 else a, y, turn)
                y, takes_b, previous = turn + 1, saving_hi > 0, UNBOUNDED
        piece, which = b if takes_b else a, -1 - j if takes_b else i
        if which == previous:
            last = record_at(out, n - 1)
            last.hi, last.is_cut = end, (end != piece.hi) | (piece.is_cut != 0)
        else:
            n = _append(out, n, piece, y, end)
        previous = which if y < end else UNBOUNDED  # A single level may have joined another line.
        i, j, y = i + (a_hi == end), j + (b_hi == end), end + 1
    rest, start = (first, i) if i < len(first) else (second, j)
    for k in range(start, len(rest)):
        piece = record_at(rest, k)
        y = max(y, piece.lo)
        if y > high:
            break
        n = _append(out, n, piece, y, min(piece.hi, high))
    return n
