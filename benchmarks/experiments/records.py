"""Look things up in a list of measurements."""


def where(records, **wanted):
    return [record for record in records if wanted.items() <= record.items()]


def one(records, **wanted):
    (record,) = where(records, **wanted)
    return record


def distinct(records, key):
    return list(dict.fromkeys(record[key] for record in records))
