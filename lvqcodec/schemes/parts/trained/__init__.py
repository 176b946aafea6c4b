"""What `tslvq` and `pyramid` share: subbands coded with a trained codebook for each."""
