"""Elect a committee from approval ballots, so that each bloc of voters gets its share of the seats.

In proportional approval voting, a voter with m approved members counts 1 + 1/2 + ... + 1/m.
"""

import numpy as np

import fastsep as fs

candidates = ["Ada", "Abe", "Amy", "Ari", "Ava", "Ben", "Bea", "Bo", "Cy", "Cleo"]
ballots = {  # who is approved, and by how many voters
    ("Ada", "Abe", "Amy", "Ari", "Ava"): 410,
    ("Ada", "Abe", "Amy"): 160,
    ("Ben", "Bea", "Bo"): 200,
    ("Ben", "Ada"): 40,
    ("Cy", "Cleo"): 170,
    ("Cy", "Ben"): 20,
}
seats = 5

approves = np.array([[name in ballot for ballot in ballots] for name in candidates])
voters = np.array(list(ballots.values()))
f = fs.FeatureBased(approves, weights=voters, concave="harmonic", labels=candidates)


def report(rule, members):
    represented = voters[approves[members].any(axis=0)].sum() / voters.sum()
    names = ", ".join(candidates[member] for member in members)
    print(f"{rule}: {names} (score {f.value(members):.1f}, {represented:.0%} of voters represented)")


report("Most approvals", np.argsort(-(approves @ voters), kind="stable")[:seats])

# Greedy is the sequential form of the rule: ties go to the candidate listed first.
report("Proportional", fs.maximize(f, seats).indices)

parties = [name[0] for name in candidates]
report("At most two per party", fs.maximize(f, seats, groups=parties, quotas=2).indices)
