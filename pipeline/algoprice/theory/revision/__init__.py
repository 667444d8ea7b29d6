"""Two sellers who take turns to revise fast pricing algorithms: Lamba and Zhuk (2022)."""
