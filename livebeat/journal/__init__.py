"""What happened in a show, as a series of entries. The log, the JSON and the report tell them."""
