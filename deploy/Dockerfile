# One image for `vssd up`, for each service of `vssd serve`, and for the client commands.
#   docker build -f deploy/Dockerfile -t vssd .

# The first needs Node, npm and a C compiler. The second needs Node, and a glibc no older.
ARG BUILD_IMAGE=node:24-bookworm
ARG BASE_IMAGE=node:24-bookworm-slim

FROM ${BUILD_IMAGE} AS manifests
WORKDIR /src
COPY package.json package-lock.json ./
COPY libs/sdk/client/package.json libs/sdk/client/
COPY libs/sdk/testcontainers/package.json libs/sdk/testcontainers/

FROM manifests AS dependencies
RUN npm ci --omit=dev --workspaces=false --ignore-scripts --no-audit --no-fund

FROM manifests AS build
RUN npm ci --include=dev --workspaces=false --ignore-scripts --no-audit --no-fund
COPY . .
# The image holds what the npm package holds.
RUN mkdir /vssd && npm pack && tar -xf vssd-*.tgz -C /vssd --strip-components=1
RUN cc -std=gnu11 -O2 -shared -fPIC -pthread -o /vssd/preload.so libs/host/preload/src/*.c -ldl

FROM ${BASE_IMAGE}
LABEL org.opencontainers.image.title="vssd" \
      org.opencontainers.image.description="A fleet of virtual NVMe SSDs" \
      org.opencontainers.image.licenses="Apache-2.0"
RUN ln -s /opt/vssd/apps/cli/bin/vssd.js /usr/local/bin/vssd
COPY --from=dependencies /src/node_modules /opt/vssd/node_modules
COPY --from=build /vssd /opt/vssd
COPY deploy/healthcheck.mjs /opt/vssd/
ENV NODE_ENV=production \
    VSSD_LISTEN=0.0.0.0:7700 \
    VSSD_HTTP=127.0.0.1:7780 \
    VSSD_PRELOAD=/opt/vssd/preload.so
# By number, which is how Kubernetes checks runAsNonRoot.
USER 1000:1000
EXPOSE 7700
HEALTHCHECK --interval=5s --timeout=10s --start-period=5m CMD ["node", "/opt/vssd/healthcheck.mjs"]
ENTRYPOINT ["vssd"]
CMD ["up"]
