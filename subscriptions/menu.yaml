# Watches the file beside this one. While qss runs, change a price in it or add a dish.
schedule: every 2 seconds
source:
  file: subscriptions/menu.csv
keys: { item: dish }
filters:
  - name: new dishes
    on: added
  - name: prices
    on: changed
    fields: [price]
# With no "notify", alerts are only printed.
# notify:
#   - email: me@example.com
