# A project's new releases on GitHub. Put its owner and name in the URL.
enabled: false
schedule: every 30 minutes
source:
  url: https://api.github.com/repos/nodejs/node/releases
  # headers: { authorization: 'Bearer ${GITHUB_TOKEN}' }
# Only these fields are kept, so download counts never enter the history.
poll: select R.tag_name, R.name, R.html_url from db.item R where not R.prerelease
keys: { item: tag_name }
quietFirst: true
filters:
  - name: new release
    on: added
# notify:
#   - webhook: https://example.com/hook
