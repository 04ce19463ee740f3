"""BIDS in, derivatives out, and the files of ERPLAB and EEGLAB."""
