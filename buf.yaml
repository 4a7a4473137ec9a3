version: v2
modules:
  - path: proto
lint:
  use: [STANDARD, COMMENTS]
  except:
    # The fields of a oneof carry the comments.
    - COMMENT_ONEOF
breaking:
  use: [FILE]
