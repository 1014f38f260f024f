"""From a file's bytes to grids of text, one per sheet, before any cell has a meaning.

`open_file` tells the format by the content, and hands the bytes to one of four readers:

- `delimited` reads CSV and its kin. `encodings` makes the bytes UTF-8, and `delimited_rows` splits
  them into rows and cells; `ruled_rows` does so for a list that is ruled with dashes and bars.
- `workbook` reads xlsx, xls and ods. `workbook_xml` first checks the size and finds the cells that
  would be misread, in the XML that `xml_stream` parses; `ods_xml` does so for ods. Each tells of
  them in `sheet_details`.
- `web_page` reads HTML and MHTML, whose rows `html_rows` gathers.
- `parquet` reads Parquet.

Each gives a `grid.Grid`, and refuses a file that is past one of the `limits`. `cell_bytes` has
shortcuts for its large columns.
"""
