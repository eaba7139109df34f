"""The text formats that announce themselves: by keywords, by the form of their lines, or by counts that add up."""

import re

from .._file import File
from .._formats import edges, metis, orlib, phylip, tsplib, vectors
from .._tables.text import HEAD, is_number, line_end
from .foreign import OPENING, refuse_text

_MOST_COMMENTS = 100  # lines by which a file may be longer than its first line declares
_LEAST_DIMENSIONS = 10  # Word vectors with no counts above them are known by being longer than most tables' rows.


def by_signature(file: File) -> str | None:
    data = file.utf8
    if re.match(rb"(?i)\s*META[;\s]*\n", data) and re.search(rb"(?im)^PROJECTS[;\s]*$", data):
        return "pabulib"
    if re.search(rb"(?m)^\s*DIMENSION\s*:", data[:OPENING]) and tsplib.SECTION.search(data):
        return "tsplib"
    if file.options.columns() or file.options.coordinates is not None:
        return None
    refuse_text(data)
    lines = _first_lines(data)
    if not lines:
        return None
    if _is_phylip(data, file.options.distances):
        return "phylip"
    if _is_libsvm(lines):
        return "libsvm"
    first, *rest = (line.decode(errors="replace").split() for line in lines)
    counts = list(map(int, first)) if all(re.fullmatch("[0-9]{1,15}", word) for word in first) else []
    if not file.options.distances and _are_word_vectors(counts, rest if counts else [first, *rest]):
        return "word2vec"
    if 2 <= len(counts) <= 4 and rest and all(map(is_number, rest[-1])):
        return _by_counts(file, counts, is_even=all(len(row) == len(first) for row in rest))
    return None


def is_networkx(file: File) -> bool:
    lines = _first_lines(file.utf8)
    return bool(lines) and all(edges.NETWORKX_ATTRIBUTES.search(line + b"\n") for line in lines)


def _first_lines(data: bytes) -> list[bytes]:
    lines = data[: line_end(data, HEAD)].split(b"\n")
    return [line for line in lines if line.strip() and line.lstrip()[0] not in b"#%"]


def _is_phylip(data: bytes, distances: bool) -> bool:
    """Where the names are numbers, sets of integers and a bare triangle with its diagonal could fit too."""
    found = next(iter(phylip.parse_phylip(data).items()), None)
    if found is None or len(found[1]) < 2:
        # Distances that start as PHYLIP does go to its reader, which says what is wrong with them.
        return distances and re.match(phylip.COUNT_LINE.pattern + rb" *[^\d\s][^\s,;]*[ \t\d.]*\n", data) is not None
    shape, rows = found
    if not all(is_number(row.name) for row in rows):
        return True
    cells = [cell for row in rows for cell in row.cells]
    are_ids = all(row.name.isdecimal() and row.name != "0" for row in rows)
    return are_ids and (distances or not all(map(str.isdecimal, cells)) or (shape == "square" and cells[0] == "0"))


def _is_libsvm(lines: list[bytes]) -> bool:
    # Some files put their counts on the first line.
    rows = [vectors.LIBSVM_LINE.fullmatch(line.partition(b"#")[0].strip()) for line in lines[1:] or lines]
    matches = [row for row in rows if row]
    if len(matches) < len(rows) or not any(row[2] for row in matches):
        return False
    # With no classes, lines such as "10:30 11:45" could be edges between labels.
    return any(row[1] or b"." in row[2] or row[2].count(b":") != 2 for row in matches)


def _by_counts(file: File, counts: list[int], is_even: bool) -> str | None:
    # An edge list is not worth parsing twice to learn that its first line counts nothing.
    n_lines = file.utf8.count(b"\n")
    if is_even and not any(0 <= n_lines - n <= _MOST_COMMENTS for n in counts[:2]):
        return None
    try:
        lines = file.number_lines
    except ValueError:
        return None
    if metis.parse_metis(lines):
        return "metis"
    if len(counts) == 3 and len(lines.widths) > 3 and orlib.is_pmed(lines):
        return "pmed"
    return "orlib" if len(counts) == 2 and not is_even and orlib.parse_set_cover(lines) else None


def _are_word_vectors(counts: list[int], rows: list[list[str]]) -> bool:
    if not rows or not all(is_number(word) for row in rows[:3] for word in row[1:]):
        return False
    has_fractions = any("." in row[1] for row in rows if len(row) > 1)
    has_words = not all(is_number(row[0]) for row in rows)
    if counts:
        has_labels = has_words or all(row[0].isdecimal() for row in rows)
        return has_labels and has_fractions and len(counts) == 2 and 1 < counts[1] == len(rows[0]) - 1
    has_signs = any(word.startswith("-") for word in rows[0][1:])
    return has_words and has_fractions and has_signs and len(rows[0]) > _LEAST_DIMENSIONS
