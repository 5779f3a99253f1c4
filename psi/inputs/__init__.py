"""Reading what people save: text, units, tables, workbooks and maps. It knows nothing of pipes."""
