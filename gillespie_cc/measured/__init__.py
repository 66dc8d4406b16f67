"""Private: tables of measured cells become samples. `experiments` is the entry point.

`parsing` turns a file into sheets, and `trackers` knows the conventions of tracking programs. The
modules here decide what each column means and split a sheet into conditions. `lineages` builds the
cells of a condition and links them.
"""
