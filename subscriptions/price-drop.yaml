# Tells you when a price falls. The URL stands for any shop that lists its products as JSON.
enabled: false
schedule: every day at 8am
source:
  url: https://shop.example.com/products.json
keys: { products: id, variants: id }
ignore: [updated_at]
filters:
  - name: price drop
    chorel: |
      select P.title, V.title as variant, OV, NV
      from db.products P, P.variants V, V.price<upd at T from OV to NV>
      where T > t[-1] and NV < OV

# notify:
#   - email: me@example.com
