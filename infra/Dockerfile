# From the repository's root: docker build -f infra/Dockerfile -t plumbline .
ARG NODE_IMAGE=node:22-bookworm-slim

FROM ${NODE_IMAGE} AS build
WORKDIR /source
COPY . .
RUN npm run build
# The optional packages are the bundled Postgres, which a container with DATABASE_URL does not need.
RUN npm prune --omit=dev --omit=optional --ignore-scripts

FROM ${NODE_IMAGE}
ENV NODE_ENV=production
WORKDIR /app
COPY --from=build /source/package.json package.json
COPY --from=build /source/node_modules node_modules
COPY --from=build /source/prisma/migrations prisma/migrations
COPY --from=build /source/dist dist
RUN ln -s /app/dist/cli.js /usr/local/bin/plumbline
# The image's user `node`, by number so that Kubernetes can tell that it is not root.
USER 1000:1000
EXPOSE 8080
ENTRYPOINT ["plumbline"]
CMD ["--help"]
