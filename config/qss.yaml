# The workspace's settings. Every key is optional; docs/settings.md lists them all.
# ${NAME} is an environment variable, whose value qss never stores or logs.

# timezone: Europe/Athens

# smtp:
#   url: ${SMTP_URL} # smtps://user:password@mail.example.com
#   from: qss@example.com

# Destinations that a subscription can name, as in "notify: [me]".
# channels:
#   me: { email: me@example.com }
#   hook: { webhook: https://example.com/hook, secret: '${HOOK_SECRET}' }
