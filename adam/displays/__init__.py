"""The numbers and cells of tables, listings and figures. `adam.tables` prints them."""
