openapi: 3.0.3
info:
  title: bladyg
  version: "1"
  description: >-
    One live job. Every answer is exact for the epoch that it names. Ids are always text.
    Answers may gain fields.
  license: {name: Apache-2.0}
servers:
  - url: ./
security:
  - bearer: []
  - token: []

paths:
  /status:
    get:
      operationId: getStatus
      summary: The job's state
      responses:
        "200":
          description: The state after the last epoch.
          content: {application/json: {schema: {$ref: "#/components/schemas/Status"}}}
        default: {$ref: "#/components/responses/Refusal"}

  /updates:
    post:
      operationId: postUpdates
      summary: Store a message of updates
      description: All of it applies in one epoch. A bad line is skipped and appears on /rejected.
      parameters:
        - name: Idempotency-Key
          in: header
          description: For two minutes, a message with the same key is not stored again.
          schema: {type: string, maxLength: 256}
        - name: wait
          in: query
          description: Give the message an epoch to itself, and answer with what it did once it is applied.
          schema: {type: boolean}
      requestBody:
        required: true
        description: Lines of text, or JSON. The Content-Type is ignored.
        content: {text/plain: {schema: {type: string}, example: "+ alice bob"}}
      responses:
        "200":
          description: The message is on disk.
          content:
            application/json:
              schema:
                type: object
                required: [seq]
                properties:
                  seq: {type: integer, format: int64, description: "The message's sequence, for `after`."}
                  epoch: {type: integer, format: int64, description: "With `wait`, as are the rest."}
                  applied: {type: integer, format: int64, description: Updates that had an effect.}
                  ignored: {type: integer, format: int64, description: Updates that had none.}
                  rejected: {type: integer, format: int64, description: Bad lines.}
                  rejections:
                    type: array
                    description: The first hundred of those.
                    items:
                      type: object
                      properties:
                        sequence: {type: integer, format: int64}
                        line: {type: integer}
                        text: {type: string}
                        cause: {type: string}
        default: {$ref: "#/components/responses/Refusal"}

  /query/{app}:
    parameters:
      - $ref: "#/components/parameters/app"
    get:
      operationId: getQuery
      summary: Ask an app
      description: With no field, the answer is the app's summary. `bladyg apps` lists each app's questions.
      parameters:
        - $ref: "#/components/parameters/after"
        - name: question
          in: query
          style: form
          explode: true
          description: The question's fields, each as a parameter.
          schema: {type: object, additionalProperties: {type: string}}
          example: {vertex: alice}
      responses:
        "200": {$ref: "#/components/responses/Answer"}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      operationId: postQuery
      summary: Ask an app, with the question in the body
      requestBody:
        content: {application/json: {schema: {type: object, additionalProperties: true}, example: {vertices: [alice, bob]}}}
      responses:
        "200": {$ref: "#/components/responses/Answer"}
        default: {$ref: "#/components/responses/Refusal"}

  /results/{file}:
    get:
      operationId: getResult
      summary: A whole result as a file
      description: >-
        The file that `bladyg export` would write. If as_of is an epoch, HEAD gives its length and Range is honoured.
        Otherwise the file may differ between two requests, and so is only given whole.
      parameters:
        - name: file
          in: path
          required: true
          description: An app, `vertices` or `edges`, and then the format.
          schema: {type: string, pattern: '^[a-z0-9_-]{1,32}\.(csv|jsonl|parquet)$'}
          example: kcore.csv
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/as_of"
        - {name: Range, in: header, schema: {type: string}, example: bytes=0-9}
      responses:
        "200": {$ref: "#/components/responses/File"}
        "206": {$ref: "#/components/responses/File"}
        "304": {description: If-None-Match has the file's ETag.}
        "412": {description: If-Match does not have the file's ETag.}
        "416": {description: The range is not within the file.}
        default: {$ref: "#/components/responses/Refusal"}

  /list/{app}:
    get:
      operationId: getList
      summary: A whole result in pages
      description: The app may also be `vertices` or `edges`. All pages of a listing are of one epoch, in id order.
      parameters:
        - $ref: "#/components/parameters/app"
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/as_of"
        - $ref: "#/components/parameters/cursor"
        - {name: limit, in: query, description: The most rows in a page., schema: {type: integer, minimum: 1, maximum: 100000, default: 1000}}
      responses:
        "200":
          description: One page.
          content:
            application/json:
              schema:
                type: object
                required: [epoch, rows]
                properties:
                  epoch: {$ref: "#/components/schemas/Epoch"}
                  rows:
                    type: array
                    items: {description: "A line of the result's JSON lines file: an object, or a list of ids for a set."}
                  next: {$ref: "#/components/schemas/Next"}
        default: {$ref: "#/components/responses/Refusal"}

  /history/{app}:
    get:
      operationId: getHistory
      summary: How one vertex's value has changed
      parameters:
        - $ref: "#/components/parameters/app"
        - {name: vertex, in: query, required: true, description: It need not exist any more., schema: {type: string}, example: alice}
        - {name: from, in: query, description: "The first epoch wanted, if the feed still has it.", schema: {$ref: "#/components/schemas/Epoch"}}
        - $ref: "#/components/parameters/after"
        - $ref: "#/components/parameters/cursor"
        - {name: limit, in: query, description: The most entries in a page., schema: {type: integer, minimum: 1, maximum: 5000, default: 1000}}
      responses:
        "200":
          description: One page, oldest first. A page that has `next` may be short or empty.
          content: {application/json: {schema: {$ref: "#/components/schemas/History"}}}
        default: {$ref: "#/components/responses/Refusal"}

  /overview/{app}:
    get:
      operationId: getOverview
      summary: A result's kind, distribution and extremes
      parameters:
        - $ref: "#/components/parameters/app"
        - $ref: "#/components/parameters/after"
        - {name: limit, in: query, description: The most vertices or groups in a list., schema: {type: integer, minimum: 1, maximum: 100, default: 10}}
        - {name: questions, in: query, description: "A JSON list of up to 8 questions to the app, which are answered for the same epoch.", schema: {type: string}, example: "[{}]"}
      responses:
        "200":
          description: A result with a value for each vertex has either `numbers` or `groups`.
          content: {application/json: {schema: {$ref: "#/components/schemas/Overview"}}}
        default: {$ref: "#/components/responses/Refusal"}

  /subgraph:
    get:
      operationId: getSubgraph
      summary: A part of the graph that is small enough to draw
      description: By default, the whole graph if it fits, and otherwise the best-connected vertices and those near them.
      parameters:
        - {name: around, in: query, description: "A vertex, which comes first, followed by its neighbours.", schema: {type: string}, example: alice}
        - {name: limit, in: query, description: The most vertices., schema: {type: integer, minimum: 1, maximum: 500, default: 200}}
        - $ref: "#/components/parameters/after"
      responses:
        "200": {$ref: "#/components/responses/Subgraph"}
        default: {$ref: "#/components/responses/Refusal"}
    post:
      operationId: postSubgraph
      summary: The edges among some vertices
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                vertices: {type: array, maxItems: 500, items: {type: string}, description: Those that name no vertex are left out.}
                after: {type: integer, format: int64}
            example: {vertices: [alice, bob]}
      responses:
        "200": {$ref: "#/components/responses/Subgraph"}
        default: {$ref: "#/components/responses/Refusal"}

  /changes/{app}:
    get:
      operationId: getChanges
      summary: An app's feed, as server-sent events
      parameters:
        - $ref: "#/components/parameters/app"
        - {name: from, in: query, description: "An epoch, or an event's id to go on after. The default is the next epoch.", schema: {type: string}, example: "1"}
        - {name: follow, in: query, description: "With false, the stream ends after what is stored.", schema: {type: boolean, default: true}}
        - {name: Last-Event-ID, in: header, description: It beats `from`., schema: {type: string}, example: "1.1"}
      responses:
        "200": {$ref: "#/components/responses/Events"}
        default: {$ref: "#/components/responses/Refusal"}

  /rejected:
    get:
      operationId: getRejected
      summary: Skipped lines with their causes, as server-sent events, from now on
      description: Of a flood only the first are given, and then a notice with the message's `total`. A client that falls 4,096 notices behind misses some, and an event named `missed` then counts them.
      responses:
        "200": {$ref: "#/components/responses/Events"}
        default: {$ref: "#/components/responses/Refusal"}

  /metrics:
    get:
      operationId: getMetrics
      summary: Prometheus metrics
      responses:
        "200": {$ref: "#/components/responses/Text"}
        default: {$ref: "#/components/responses/Refusal"}

  /openapi.json:
    get:
      operationId: getOpenAPI
      summary: This description
      responses:
        "200":
          description: OpenAPI 3.0.
          content: {application/json: {schema: {type: object, additionalProperties: true}}}
        default: {$ref: "#/components/responses/Refusal"}

  /healthz:
    get:
      operationId: getHealth
      summary: Whether the process runs
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}

  /readyz:
    get:
      operationId: getReadiness
      summary: Whether the job is ready under any coordinator
      security: []
      responses:
        "200": {$ref: "#/components/responses/Text"}
        "503": {$ref: "#/components/responses/Text"}

components:
  securitySchemes:
    bearer: {type: http, scheme: bearer, description: "The job's --http-token, if it has one."}
    token: {type: apiKey, in: query, name: token, description: "The same, for a client that cannot set a header."}

  parameters:
    app: {name: app, in: path, required: true, schema: {type: string, pattern: "^[a-z0-9_-]{1,32}$"}, example: kcore}
    after:
      name: after
      in: query
      description: Wait, for at most 30 seconds, until the update message with this sequence is applied.
      schema: {type: integer, format: int64, minimum: 0}
    as_of:
      name: as_of
      in: query
      description: A past epoch, a time in RFC 3339, or a date for its start in UTC. The graph itself has no past.
      schema: {type: string}
      example: "1"
    cursor: {name: cursor, in: query, description: The previous page's `next`., schema: {type: string}}

  responses:
    Refusal:
      description: >-
        400 for a bad request; 401 or 403 without access; 404 for no such app, vertex or epoch; 413 or 415 for a body
        that is too large or wrapped; 500 if the app has stopped or the coordinator cannot write; 503 to try again.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error: {type: string}
    Answer:
      description: The app's own fields, beside the epoch.
      content:
        application/json:
          schema:
            type: object
            required: [epoch]
            properties:
              epoch: {$ref: "#/components/schemas/Epoch"}
            additionalProperties: true
    File:
      description: The file, or the range of it that was asked for.
      headers:
        Bladyg-Epoch: {required: true, schema: {$ref: "#/components/schemas/Epoch"}}
        Bladyg-Notice: {description: What a reader should know of the file., schema: {type: string}}
        ETag: {required: true, schema: {type: string}}
      content:
        text/csv: {}
        application/x-ndjson: {}
        application/vnd.apache.parquet: {}
    Events:
      description: Each event's data is JSON. A stream that cannot go on ends with an event named `failure`.
      content: {text/event-stream: {}}
    Text:
      description: Plain text.
      content: {text/plain: {}}
    Subgraph:
      description: Vertices with their values in every app that has one for each, and the edges among them.
      content:
        application/json:
          schema:
            type: object
            required: [epoch, directed, vertices, edges]
            properties:
              epoch: {$ref: "#/components/schemas/Epoch"}
              directed: {type: boolean}
              vertices:
                type: array
                items:
                  type: object
                  required: [vertex, degree, values]
                  properties:
                    vertex: {type: string}
                    degree: {type: integer, description: Its neighbours in the whole graph.}
                    attributes: {type: object, description: "Those that it has, as text.", additionalProperties: {type: string}}
                    values: {type: object, description: By app., additionalProperties: {$ref: "#/components/schemas/Value"}}
              edges:
                type: array
                description: Pairs of indexes into `vertices`. In a directed graph, each is an arc from the first to the second.
                items: {type: array, minItems: 2, maxItems: 2, items: {type: integer}}
              truncated: {type: boolean, description: "Only 20,000 of the edges are given."}

  schemas:
    Epoch: {type: integer, format: int64, minimum: 0}
    Next: {type: string, description: "Present while there is more; pass it as `cursor`."}
    Value: {nullable: true, description: A value of the app's own type.}

    History:
      type: object
      required: [epoch, vertex, oldest, history]
      properties:
        epoch: {$ref: "#/components/schemas/Epoch"}
        vertex: {type: string}
        oldest: {type: integer, format: int64, description: The first epoch whose changes the feed still has.}
        history:
          type: array
          items:
            type: object
            required: [epoch, time]
            properties:
              epoch: {$ref: "#/components/schemas/Epoch"}
              time: {type: string, format: date-time, description: "The epoch's event time, or else when it was published."}
              old: {$ref: "#/components/schemas/Value"}
              new: {$ref: "#/components/schemas/Value"}
              existed: {type: boolean, description: "A null `old` is the vertex's value, and does not mean that it is new."}
              exists: {type: boolean, description: "A null `new` is its value, and does not mean that it was removed."}
              reset: {type: boolean, description: The app was computed afresh on this epoch.}
              error: {type: string, description: The app stopped in this epoch.}
              op: {type: string, enum: [add, remove], description: A rule came or ceased to hold.}
              values: {type: object, description: What the rule's condition read.}
              evidence: {type: object}
              evidence_omitted: {type: boolean}
        next: {$ref: "#/components/schemas/Next"}

    Overview:
      type: object
      required: [epoch, shape, column]
      properties:
        epoch: {$ref: "#/components/schemas/Epoch"}
        shape: {type: string, enum: [vertex, edge, set, matches], description: What a row of the result is about.}
        column: {type: string, description: What the app calls its values or sets.}
        type: {type: string, enum: [integer, number, vertex, other]}
        answers: {type: array, description: "To `questions`, with null for one that is refused.", items: {type: object, nullable: true}}
        without_value: {type: integer, description: The vertices whose value is null.}
        numbers:
          type: object
          required: [mean, logarithmic, bins, highest, lowest]
          properties:
            mean: {type: number}
            logarithmic: {type: boolean, description: The bins grow by a factor.}
            bins:
              type: array
              description: Each counts the values from `from` up to `to`, which only the last may include.
              items:
                type: object
                required: [from, to, count]
                properties:
                  from: {type: number}
                  to: {type: number}
                  count: {type: integer}
            highest: {$ref: "#/components/schemas/Ranking"}
            lowest: {$ref: "#/components/schemas/Ranking"}
        matches:
          type: object
          description: The vertices for which a rule holds.
          required: [count, first]
          properties:
            count: {type: integer}
            first: {type: array, items: {type: string}}
        groups:
          type: object
          required: [count, largest]
          properties:
            count: {type: integer, description: The distinct values.}
            largest:
              type: array
              items:
                type: object
                required: [value, vertices]
                properties:
                  value: {$ref: "#/components/schemas/Value"}
                  vertices: {type: integer}

    Ranking:
      type: array
      items:
        type: object
        required: [vertex, value]
        properties:
          vertex: {type: string}
          value: {type: number}

    Status:
      type: object
      required: [job, ready, state, epoch, sequence]
      properties:
        job: {type: string}
        ready: {type: boolean}
        state: {type: string}
        problem: {type: string, description: What holds the job up or endangers it.}
        coordinator: {type: string}
        epoch: {$ref: "#/components/schemas/Epoch"}
        sequence: {type: integer, format: int64, description: The last update message applied.}
        pending: {type: integer, format: int64, description: Messages that are stored and not yet applied.}
        vertices: {type: integer}
        edges: {type: integer, format: int64}
        arcs: {type: integer, format: int64, description: Only for a directed job.}
        applied: {type: integer, format: int64}
        ignored: {type: integer, format: int64}
        rejected: {type: integer, format: int64}
        blocks: {type: integer}
        partitioner: {type: string}
        directed: {type: boolean}
        bipartite: {type: boolean}
        require_time: {type: boolean}
        repeats: {type: string, enum: [last, count, sum, min, max, mean]}
        min_value: {type: number}
        ends: {type: boolean}
        reading: {type: object, description: "The job's edges, fields, time_unit, time_format and time_zone, if it has edges, ends or a zone"}
        attributes: {type: object, additionalProperties: {type: string, enum: [bool, number, text]}}
        window_seconds: {type: number}
        apps:
          type: array
          nullable: true
          items:
            type: object
            required: [name]
            properties:
              name: {type: string}
              app: {type: string, description: "The app that runs under the name, if that is not its own."}
              options: {type: object, additionalProperties: {type: string}}
              compute_seconds: {type: number, description: How long its supersteps have taken since the last recovery.}
              error: {type: string, description: Why the app has stopped.}
        id: {type: string, description: Tells the job from an earlier one of its name.}
        time: {type: string, format: date-time, description: "The latest that an update has had, in a job that keeps times."}
        webhooks:
          type: array
          items:
            type: object
            required: [rule, backlog]
            properties:
              rule: {type: string}
              backlog: {type: integer, format: int64, description: "Messages of the feed, of all apps, that it has not got past."}
              error: {type: string, description: Why it keeps failing.}
        sources:
          type: array
          items:
            type: object
            required: [name, backlog]
            properties:
              name: {type: string}
              backlog: {type: integer, format: int64, description: Messages that the source has and the job has not applied.}
              lost: {type: integer, format: int64, description: Messages that it dropped before they were read.}
              error: {type: string, description: Why it is not being read.}
        workers:
          type: array
          nullable: true
          items:
            type: object
            properties:
              id: {type: string}
              blocks: {type: array, items: {type: integer}}
              vertices: {type: integer}
              edges: {type: integer, format: int64}
              sent_messages: {type: integer, format: int64}
              sent_bytes: {type: integer, format: int64}
        epoch_seconds: {type: number}
        lag_seconds: {type: number}
        supersteps: {type: integer, format: int64}
        recoveries: {type: integer}
        checkpoint_epoch: {$ref: "#/components/schemas/Epoch"}
        checkpoint_time: {type: string, format: date-time}
