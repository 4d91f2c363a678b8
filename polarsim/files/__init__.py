"""The files that users bring, and those that they take to other tools.

Every input enters through `source`, and every output leaves through `polarsim.output`.

- whole codes: `codes`, over `documents` (JSON and .mpec);
- sets and sequences: `indices`, over `sets`. Their entries are found by `pasted` (text) or `arrays`
  (NumPy, MATLAB), and narrowed to one list by `listings` and to one column by `columns`;
- curves: `curves`, over `tables` and `aff3ct`; and `export`.
"""
