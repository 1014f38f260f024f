"""What every stage shares. It estimates and solves nothing, and imports no other package.

Coming in: `text` turns bytes into text, `yaml_nodes` turns that into values with their places, and
`yamlfile` checks them against a `schema`. `units` reads quantities; `labels` names the common labels.

What is wrong: `faults` stop a run and `findings` do not. `accepted_findings` sets apart those that were looked
at, and `folded_findings` gives one that repeats once. `listing` puts several names in a message.

Going out: `tables` declares, writes and reads the result tables, and `table_schemas` checks the
`table_cells` of a written one against its declaration. `number_formats`, `terminal` and `progress` write for
a person, and `natural_order` sorts names for one. `verdicts` has the words that one reads for a verdict.
`inexact` has those for a value that is not exact.

`file_names` gives a file one name on every system, and `file_system` moves and deletes files as Windows needs.
`allocator` tunes the memory of ratetrace's own processes, and `processors` counts the cores that they have.
"""
