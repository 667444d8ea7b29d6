"""Brown and MacKay (2023): competition between sellers that differ in pricing frequency and commitment."""
