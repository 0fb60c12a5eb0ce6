FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
COPY scripts scripts
RUN npm ci --include=dev
COPY tsconfig.json ./
COPY asn1 asn1
COPY src src
RUN npm run build && npm prune --omit=dev && mkdir bin && ln -s ../dist/src/cli/main.js bin/iwf

FROM node:22-slim
ENV NODE_ENV=production
ENV PATH=/app/bin:$PATH
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/bin bin
USER node
EXPOSE 1720/tcp 5060/tcp 5060/udp
# Docker reserves the exit code 2.
HEALTHCHECK --interval=30s --timeout=10s --start-period=15s CMD iwf status -c /etc/iwf/iwf.yaml || exit 1
ENTRYPOINT ["node", "dist/src/cli/main.js"]
CMD ["serve", "-c", "/etc/iwf/iwf.yaml"]
