"""The catalogue of rules. Everything that a rule or a policy is known by is said here, once.

entry.py          what an entry of the catalogue holds
keys.py           the keys of `rules`, each with its entry
policies.py       the keys of a policy, each with its entry
sentences.py      a policy in words
references.py     what each key names, and how a renamed or removed name is followed
requirements.py   a problem's hard rules one by one, each with its sentence
leaving_out.py    the problem with only some of those

Validation, conflicts, `why`, `next`, renaming, the workbook, the JSON Schema and the web forms all read it.
docs/development.md has the recipe for a new rule.
"""
