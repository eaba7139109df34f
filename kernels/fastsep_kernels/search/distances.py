"""Fill tiles of sites by clients, and pick the near pairs out of them.

A tile's values become keys as they are read: the key of site i and client j is
`scale * values[rows[i], j] + site_terms[i]`. A smaller key is nearer.
"""

import numpy as np

from ..runtime.intrinsics import lowest_place, signed, unsigned
from ..runtime.jit import KernelFamily, helper, inline, kernel, simd

_MASK_WIDTH = 32  # clients that are compared with their limits at once
_CACHED_CLIENTS = 16  # clients whose coordinates stay in cache while all the sites pass
_PAST_ALL_FEATURES = 1 << 62


@inline
def _mask_below(row: np.ndarray, scale: float, site_term: float, limits: np.ndarray, start: int) -> int:
    """A bit for each client from `start` on, set if its key is below its limit.

    Few keys are, so the loops have no branch: a comparison is shifted into the mask as a number.
    """
    mask = 0
    if start + _MASK_WIDTH <= len(limits):  # a fixed length lets this loop become a few vector instructions
        for bit in range(_MASK_WIDTH):
            client = unsigned(start + bit)
            mask |= signed(scale * np.float64(row[client]) + site_term < limits[client]) << bit
    else:
        for bit in range(len(limits) - start):
            client = unsigned(start + bit)
            mask |= signed(scale * np.float64(row[client]) + site_term < limits[client]) << bit
    return mask


@helper
def _replace_farthest(keys: np.ndarray, sites: np.ndarray, client: int, key: float, site: int) -> None:
    """Put a site into the client's max-heap, in place of the farthest, which is at its root."""
    size = keys.shape[1]
    at = 0
    while 2 * at + 1 < size:
        child = 2 * at + 1
        # Which child is the farther cannot be predicted, so the comparison is added instead of branched on.
        child += signed(keys[client, min(child + 1, size - 1)] > keys[client, child])
        if keys[client, child] <= key:
            break
        keys[client, at] = keys[client, child]
        sites[client, at] = sites[client, child]
        at = child
    keys[client, at] = key
    sites[client, at] = site


@KernelFamily
def keep_nearest(
    values: np.ndarray,
    rows: np.ndarray,
    scale: float,
    site_terms: np.ndarray,
    first_site: int,
    keys: np.ndarray,
    sites: np.ndarray,
) -> None:
    """Merge a tile, whose sites are numbered from `first_site`, into each client's heap of `keys` and `sites`."""
    farthest = np.empty(len(keys))  # the heaps' roots, side by side so that they can be compared as a vector
    for client in range(len(keys)):
        farthest[client] = keys[client, 0]
    for site in range(len(rows)):
        row = values[rows[site]]
        for start in range(0, len(farthest), _MASK_WIDTH):
            mask = _mask_below(row, scale, site_terms[site], farthest, start)
            while mask:
                client = start + lowest_place(mask)
                mask &= mask - 1
                key = scale * np.float64(row[client]) + site_terms[site]
                _replace_farthest(keys, sites, client, key, first_site + site)
                farthest[client] = keys[client, 0]


@KernelFamily
def keep_nearest_of_rows(
    values: np.ndarray, scale: float, site_terms: np.ndarray, first_site: int, keys: np.ndarray, sites: np.ndarray
) -> None:
    """`keep_nearest` for a tile of clients by sites, which saves transposing it."""
    limits = np.empty(len(site_terms))
    for site in range(len(limits)):
        limits[site] = -site_terms[site]
    for client in range(len(values)):
        row = values[client]
        for start in range(0, len(limits), _MASK_WIDTH):
            mask = _mask_below(row, scale, -keys[client, 0], limits, start)
            while mask:
                site = start + lowest_place(mask)
                mask &= mask - 1
                key = scale * np.float64(row[site]) + site_terms[site]
                if key < keys[client, 0]:  # an earlier site of this mask may have tightened the limit
                    _replace_farthest(keys, sites, client, key, first_site + site)


@kernel
def keep_nearest_sparse(
    indptr: np.ndarray, clients: np.ndarray, distances: np.ndarray, keys: np.ndarray, sites: np.ndarray
) -> None:
    """`keep_nearest` for a CSR matrix of sites by clients."""
    for site in range(len(indptr) - 1):
        for at in range(indptr[site], indptr[site + 1]):
            if distances[at] < keys[clients[at], 0]:
                _replace_farthest(keys, sites, clients[at], distances[at], site)


@KernelFamily
def list_below(
    values: np.ndarray,
    rows: np.ndarray,
    scale: float,
    site_terms: np.ndarray,
    limits: np.ndarray,
    ends: np.ndarray,
    clients: np.ndarray,
    keys: np.ndarray,
) -> int:
    """List the `clients` and `keys` that are below their `limits`, site by site, and where each site's list `ends`.

    It stops before a site whose list might not fit, and returns how many sites it has listed.
    """
    count = 0
    for site in range(len(rows)):
        if count + len(limits) > len(keys):
            return site
        row = values[rows[site]]
        for start in range(0, len(limits), _MASK_WIDTH):
            mask = _mask_below(row, scale, site_terms[site], limits, start)
            while mask:
                client = unsigned(start + lowest_place(mask))
                mask &= mask - 1
                clients[unsigned(count)] = client
                keys[unsigned(count)] = scale * np.float64(row[client]) + site_terms[site]
                count += 1
        ends[site] = count
    return len(rows)


@simd
def _manhattan(site: np.ndarray, client: np.ndarray) -> float:
    total = site.dtype.type(0)  # float32 points are summed in float32, at twice the speed
    for at in range(len(site)):
        total += abs(site[at] - client[at])
    return total


@KernelFamily
def fill_manhattan(sites: np.ndarray, clients: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the Manhattan distances between dense sites and clients."""
    for first in range(0, len(clients), _CACHED_CLIENTS):
        for site in range(len(sites)):
            for client in range(first, min(first + _CACHED_CLIENTS, len(clients))):
                out[site, client] = _manhattan(sites[site], clients[client])


@kernel
def add_overlaps(sites: tuple, clients: tuple, manhattan: bool, out: np.ndarray) -> None:
    """Add to `out` the overlap of each sparse site (CSR arrays) with each sparse client (CSC arrays).

    The overlap is such that the key is the two norms less twice the overlap. For squared distance, it is the dot
    product. Only features that both points have add to it.
    """
    site_starts, features, site_values = sites
    feature_starts, feature_clients, client_values = clients
    for site in range(len(site_starts) - 1):
        for at in range(site_starts[site], site_starts[site + 1]):
            ours = site_values[at]
            for place in range(unsigned(feature_starts[features[at]]), unsigned(feature_starts[features[at] + 1])):
                theirs = client_values[place]
                overlap = 0.5 * (abs(ours) + abs(theirs) - abs(ours - theirs)) if manhattan else ours * theirs
                out[site, unsigned(feature_clients[place])] += overlap


@kernel
def fill_sparse_differences(sites: tuple, clients: tuple, manhattan: bool, out: np.ndarray) -> None:
    """Fill `out` with the keys between sparse sites and clients (CSR arrays with sorted rows), by merging their rows.

    It is slower than `add_overlaps`, but cancels no digits.
    """
    site_starts, site_features, site_values = sites
    client_starts, client_features, client_values = clients
    for site in range(len(site_starts) - 1):
        for client in range(len(client_starts) - 1):
            ours, our_end = site_starts[site], site_starts[site + 1]
            theirs, their_end = client_starts[client], client_starts[client + 1]
            key = 0.0
            while ours < our_end or theirs < their_end:
                our_feature = site_features[ours] if ours < our_end else _PAST_ALL_FEATURES
                their_feature = client_features[theirs] if theirs < their_end else _PAST_ALL_FEATURES
                difference = 0.0
                if our_feature <= their_feature:
                    difference += site_values[ours]
                    ours += 1
                if their_feature <= our_feature:
                    difference -= client_values[theirs]
                    theirs += 1
                key += abs(difference) if manhattan else difference * difference
            out[site, client] = key
