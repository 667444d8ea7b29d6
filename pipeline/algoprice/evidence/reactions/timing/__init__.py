"""The two designs on the timing of changes: do a seller's changes bunch after a rival's?"""
