# yaml-language-server: $schema=../../schema/profile.schema.json
version: 1
description: Legal, but unforgiving. Modelled on field reports 20 and 21.
extends: dual-port
checking: strict
padLists: false
