"""Tables in any format, as a header and a stream of blocks of rows. Nothing here interprets a value.

`tables` is the entry point. It opens a Parquet file with `parquet`. For any other file, `header` finds the column
names and `rows` streams the rows below them, with the help of `delimited`, `json_records` or `workbooks`.
Every format gives the same kind of block, which `blocks` defines.
"""
