"""Pick a few documents that stand for a whole collection, from their embeddings.

The embeddings are made up: ten topics of very unequal size. Put in your own, one row per document.
"""

import numpy as np

import fastsep as fs

rng = np.random.default_rng(0)
topics = np.repeat(np.arange(10), [900, 600, 400, 300, 250, 170, 130, 100, 80, 70])
embeddings = rng.normal(size=(10, 128))[topics] + 0.6 * rng.normal(size=(len(topics), 128))

# A summary is worth each document's cosine similarity to its closest pick, summed.
# This keeps every pair. Past about 10,000 documents, add n_neighbors=50 and pick a few percent of them.
f = fs.FacilityLocation.from_points(embeddings, metric="cosine")
summary = fs.maximize(f, 10)

closest = f.assign(summary.indices)
for pick in summary.indices:
    print(f"document {pick} (topic {topics[pick]}) stands for {np.count_nonzero(closest == pick)}")

sample = rng.choice(len(topics), 10, replace=False)
for name, picks in [("Summary", summary.indices), ("Random sample", sample)]:
    print(f"{name}: {len(set(topics[picks]))} topics, mean similarity {f.value(picks) / len(topics):.3f}")
print(f"No 10 documents exceed {summary.upper_bound / len(topics):.3f}")
