"""Two sellers side by side: their rates on shared products, how soon one follows the other, and so who is faster."""
