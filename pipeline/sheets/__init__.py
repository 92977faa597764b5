"""Tables as people save them: delimited text and workbooks, long or with a column for each period."""
