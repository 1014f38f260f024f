"""Result tables in, one HTML file out.

1. `selection` says how much of the tables is shown, and in which order; `taxonomy` orders the components.
2. `model_view`, `component_view`, `changes_view`, `findings_view` and `raw_rows` gather what a template shows.
3. Every figure is written directly as SVG. `model_charts` and `rate_charts` fill a `plot`, `strips` are the
   plots in a table's rows, and both stand on `scales`. `tree_layout` and `tree_drawing` draw the fault trees,
   `event_tree_drawing` the event trees, and `chain_drawing` the Markov models.
4. `page` fills the templates, one for each chapter, and `environment` is all that they may call.
   `wording` has the words for codes, and `anchors` the links' targets. `compiled_templates` keeps their code.
5. `sign_off` adds a release's sign-off to a finished page.

`figure` is the format of a number.
"""
