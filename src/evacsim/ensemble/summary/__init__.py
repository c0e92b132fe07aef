"""The statistics of a batch, as the records that its reports and its JSON show."""
