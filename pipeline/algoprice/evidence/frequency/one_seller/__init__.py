"""What a seller's own prices show: its daily statistics, its pace, and the dates at which its technology shifts."""
