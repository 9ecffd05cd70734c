"""Splits text into cells."""

import numpy as np

from scalegpm_compiler.library.prelude import entry, pointer

NEWLINE, SPACE, TAB, QUOTE, APOSTROPHE, HASH, PERCENT, SLASH, BRACE = b"\n \t\"'#%/{"
MINUS, ZERO = b"-0"


@entry
def find_ends(arrays, job):
    """Finds where each row's source and target begin and end, and returns how many rows it saw.

    It stops before the first line that needs care, such as one with too few cells or an open
    quote, and reports that line's offset and number in `stop`. The text ends in a line feed, which
    bounds every inner loop. `spans` has four int32 for every four bytes of text, and four more.
    """
    text = pointer(arrays[0], np.uint8)
    spans = pointer(arrays[1], np.int32)
    stop = pointer(arrays[2], np.int64)
    size, separator, source, target = job[0], job[1], job[2], job[3]
    narrowest, widest, comments = job[4], job[5], job[6]
    spaced = separator == SPACE
    tab = TAB if spaced else SPACE
    rows = lines = start = 0
    while start < size:
        at = start
        if comments and (text[at] == HASH or text[at] == PERCENT) and text[at + 1] == SPACE:
            while text[at] != NEWLINE:
                at += 1
        cells = 0
        plain = True
        while plain:
            while text[at] == SPACE or text[at] == tab:
                at += 1
            mark = text[at]
            if mark == NEWLINE and (spaced or cells == 0):
                break
            if spaced and cells >= 2 and (mark == BRACE or (comments and mark == HASH)):
                while text[at] != NEWLINE:
                    at += 1
                break
            if cells == 0:
                remark = (mark == HASH) | (mark == PERCENT) | (mark == SLASH)
                plain = mark > SPACE and not (comments and remark)
            wanted = (cells == source) | (cells == target)
            first = at
            if mark == QUOTE:
                first = at = at + 1
                while text[at] != NEWLINE:
                    if text[at] == QUOTE:
                        if spaced or wanted or text[at + 1] != QUOTE:
                            break
                        at += 1
                    at += 1
                last = at
                plain &= text[at] == QUOTE
                at += text[at] == QUOTE
            else:
                if spaced:
                    plain &= mark != APOSTROPHE
                    while text[at] > SPACE:
                        at += 1
                else:
                    while text[at] != separator and text[at] != NEWLINE:
                        at += 1
                last = at
            while last > first and text[last - 1] == SPACE:
                last -= 1
            if wanted:
                plain &= last > first
                place = 4 * rows + 2 * (cells == target)
                spans[place], spans[place + 1] = first, last
            cells += 1
            if text[at] == NEWLINE:
                break
            plain &= text[at] == separator or (spaced and text[at] == TAB)
            at += 1
        if not plain or not (cells == 0 or narrowest <= cells <= widest):
            break
        rows += cells > 0
        lines += 1
        start = at + 1
    stop[0], stop[1] = start, lines
    return rows


@entry
def parse_integers(arrays, job):
    """Reads cells for as long as they are integers as Python prints them. Returns how many."""
    text = pointer(arrays[0], np.uint8)
    spans = pointer(arrays[1], np.int32)
    values = pointer(arrays[2], np.int64)
    for cell in range(job[0]):
        negative = text[spans[2 * cell]] == MINUS
        first, last = spans[2 * cell] + negative, spans[2 * cell + 1]
        plain = 0 < last - first <= 19
        plain &= text[first] != ZERO or (last - first == 1 and not negative)
        value = np.uint64(0)
        for at in range(first, last):
            digit = np.uint64(np.int64(text[at]) - ZERO)
            plain &= digit < np.uint64(10)
            value = np.uint64(10) * value + digit
        # 19 digits stay below 2^64, so an overflow shows as a negative value.
        if not plain or np.int64(value) < 0:
            return cell
        values[cell] = -np.int64(value) if negative else np.int64(value)
    return job[0]
