"""Real embeddings, from packages that carry their data.

The vectors are WordLlama's. The texts and images come from Debian's packages wordnet-base (Princeton's WordNet),
dict-gcide (the GNU Collaborative International Dictionary of English) and dataset-fashion-mnist (Zalando Research).
"""

import gzip
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import scipy.sparse as sp

FASHION = Path("/usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz")
WORDNET = Path("/usr/share/wordnet")
DICTIONARY = Path("/usr/share/dictd/gcide.dict.dz")


def _wordllama():
    return Path(find_spec("wordllama").origin).parent


def word_vectors():
    from safetensors.numpy import load_file

    weights = load_file(_wordllama() / "weights" / "l2_supercat_256.safetensors")
    return next(iter(weights.values())).astype(np.float32)


def images():
    return np.frombuffer(gzip.decompress(FASHION.read_bytes()), np.uint8, offset=16).reshape(-1, 784) / np.float32(255)


def _embedded(texts, dimensions):
    """WordLlama embeds a text as the mean of its tokens' vectors, which are trained to be cut short."""
    from tokenizers import Tokenizer

    tokenizer = Tokenizer.from_file(str(_wordllama() / "tokenizers" / "l2_supercat_tokenizer_config.json"))
    tokens = [text.ids for text in tokenizer.compile().encode_batch(texts, add_special_tokens=False)]
    vectors = word_vectors()[:, :dimensions]
    indptr = np.cumsum([0, *map(len, tokens)])
    counts = sp.csr_array((np.ones(indptr[-1], np.float32), np.concatenate(tokens), indptr), (len(texts), len(vectors)))
    sums = counts @ vectors
    return sums / np.linalg.norm(sums, axis=1, keepdims=True)


def definitions(n, dimensions=128):
    """Unit vectors for n of WordNet's 117,659 definitions."""
    lines = [line for path in sorted(WORDNET.glob("data.*")) for line in path.read_text().splitlines() if "|" in line]
    drawn = np.random.default_rng(0).permutation(len(lines))[:n]
    return _embedded([lines[at].partition("|")[2].strip() for at in drawn], dimensions)


def phrases(n, dimensions=128):
    """Unit vectors for the dictionary's first n runs of five words, of which there are just over a million."""
    words = re.findall(r"[A-Za-z]+", gzip.decompress(DICTIONARY.read_bytes()).decode("latin-1"))
    return _embedded([" ".join(words[5 * at : 5 * at + 5]) for at in range(n)], dimensions)
