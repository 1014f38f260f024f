"""Fault trees, solved exactly with binary decision diagrams. docs/trees.md has the method.

In: a model's gates. Out: a `Diagram` for each top event, which turns the probabilities of the basic
events into the top event's probability, its frequency, its cut sets and the events' importance.

    build         runs `logic` and `bdd`, within the `settings` that `budget` enforces
    logic/        simplifies the gates, splits them into modules and proposes variable orders
    bdd/          builds the decision diagrams, which `forest` holds as flat arrays
    family        takes one top's diagram out of those that were built together
    store         keeps finished diagrams on disk
    diagram       is what other packages ask; it answers through `evaluate` and `cut_sets`
    evaluate/     probability, conditional probabilities, Birnbaum's importance and frequency
    cut_sets/     counts, sums and ranks the minimal cut sets
    importance    the six importance measures
    unbuilt       stands in for a diagram that does not fit, and keeps its logic
    fallback/     gives such a top event bounds or a simulation, and its largest cut sets

`compilation` runs the inner loops as machine code, and `lazy` puts work off until it is needed.
"""
