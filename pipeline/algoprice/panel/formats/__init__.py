"""From files of any format to blocks of cells. Knows nothing of what the cells mean."""
