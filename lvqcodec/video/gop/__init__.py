"""Groups of pictures (GOPs): their structure, references, and the look-ahead that plans them."""
