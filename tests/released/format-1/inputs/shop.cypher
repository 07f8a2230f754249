// A made-up shop. Customers of one segment buy the products of one category, with a few gaps.
UNWIND [
  ['outdoors', ['Tent', 'Stove', 'Boots'], ['Ann', 'Bob', 'Cleo', 'Dev', 'Eva']],
  ['kitchen', ['Kettle', 'Pan', 'Knife'], ['Finn', 'Gia', 'Hal', 'Ida', 'Jon']],
  ['office', ['Desk', 'Lamp', 'Chair'], ['Kim', 'Lev', 'Mia', 'Ned', 'Ola']]
] AS row
CREATE (category:Category {name: row[0]})
WITH row, category
UNWIND row[1] AS product
CREATE (category)<-[:IN_CATEGORY]-(p:Product {name: product, price: 10 * size(product)})
WITH row, category, collect(p) AS products
UNWIND row[2] AS customer
CREATE (c:Customer {name: customer, segment: row[0]})-[:FOLLOWS]->(category)
WITH c, products
UNWIND [p IN products WHERE NOT c.name + p.name IN ['AnnStove', 'HalPan']] AS p
CREATE (c)-[:BOUGHT]->(p)
