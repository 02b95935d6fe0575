# The full image has the compiler that SQLite's binding may need.
FROM node:22-bookworm AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --include=dev --ignore-scripts --no-audit && npm rebuild better-sqlite3
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit && rm -rf artifacts cache

FROM node:22-bookworm-slim
COPY --from=build /app /app
RUN ln -s /app/bin/listdao.js /usr/local/bin/listdao && install -d -o node -g node -m 700 /data
# The user `node`, by number, so that an orchestrator can tell that it is not root.
USER 1000:1000
WORKDIR /data
VOLUME /data
ENV NODE_ENV=production HOST=0.0.0.0 METRICS_HOST=0.0.0.0 METRICS_PORT=9464
EXPOSE 3000 3001 9464
ENTRYPOINT ["listdao"]
CMD ["keeper"]
