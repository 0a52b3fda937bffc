import { EventPage, EventQuery } from "@plumbline/contracts/routes/events";
import type { Routes } from "../context.ts";
import { BINARY } from "../openapi.ts";
import { checkFields } from "../validation.ts";
import { LONGEST_STREAM_S, patience, sendEvents } from "../waiting.ts";

const PAGE_OR_STREAM = {
  description: "A page, or with Accept: text/event-stream one message an event, which Last-Event-ID resumes",
  content: { "application/json": { schema: EventPage }, "text/event-stream": { schema: BINARY } },
};

async function* messagesOf(pages: AsyncIterable<EventPage>): AsyncGenerator<string> {
  for await (const { items } of pages)
    yield items.map((event) => `id: ${event.id}\ndata: ${JSON.stringify(event)}\n\n`).join("");
}

export const eventRoutes: Routes = (api, context) => {
  const { events } = context.store;

  api.get(
    "/v1/events",
    {
      config: { access: "read", documented: { response: { 200: PAGE_OR_STREAM } } },
      exposeHeadRoute: false,
      schema: {
        operationId: "listEvents",
        tags: ["events"],
        summary: "What has happened since a cursor, oldest first",
        querystring: EventQuery,
      },
    },
    async ({ query, headers }, reply) => {
      if (headers.accept?.includes("text/event-stream")) {
        const asked = checkFields(EventQuery, { ...query, cursor: headers["last-event-id"] ?? query.cursor });
        // A bad cursor is refused while a status can still be sent.
        const { next } = await events.page({ ...asked, limit: 1 });
        if (asked.cursor === "now") asked.cursor = next;
        const pages = events.follow(asked, patience(context, reply, LONGEST_STREAM_S));
        return sendEvents(context, reply, messagesOf(pages));
      }
      let answer;
      for await (answer of events.follow(query, patience(context, reply, query.wait ?? 0)))
        if (answer.items.length > 0) break;
      return answer;
    },
  );
};
