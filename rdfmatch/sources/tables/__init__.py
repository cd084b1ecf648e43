"""Tables in any format. A row is an entity, a column a property, and a cell that is not empty a value."""
